"""The REST resources. Each reads a body, calls a service and shows the result."""
