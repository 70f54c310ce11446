"""Roads, speeds and travel times."""
