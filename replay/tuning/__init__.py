"""Search a rule's parameters, and judge the winner on days that the search never saw."""
