"""Rule 507: applications, the committee, assignments and each participant's standing."""
