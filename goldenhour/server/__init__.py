"""Run the live service as a process, with its broker, HTTP app and logs."""
