"""How well the free units cover the demand."""
