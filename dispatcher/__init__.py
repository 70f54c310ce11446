"""Messages, fleet state, the decision core and the event bus."""
