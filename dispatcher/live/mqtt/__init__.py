"""The topics, the messages on them, and the client."""
