"""The decisions that every rule has, each behind a switch, unless it brings its own."""
