"""From a log's rows, once its columns are known, to calls and their jobs."""
