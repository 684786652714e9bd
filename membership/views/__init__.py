"""The pages. Each finds its subject through `access`, and changes it only through a service."""
