"""The dispatcher's console, and playback on the same map."""
