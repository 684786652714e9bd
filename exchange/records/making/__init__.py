"""Making a close's records from its stretches of the journal. Nothing here writes to the database."""
