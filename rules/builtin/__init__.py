"""The rules that come with Goldenhour, one to a file. Each is written as a user's own would be."""
