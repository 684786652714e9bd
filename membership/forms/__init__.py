"""Forms check the shape of what was typed. The rules are the services' to check."""
