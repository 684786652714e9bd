"""FIX sessions as people see them: the pages, the API, the readable log and the downloads."""
