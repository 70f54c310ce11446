"""The live service: the core on the wall clock, with a journal, over MQTT. Start at `service`."""
