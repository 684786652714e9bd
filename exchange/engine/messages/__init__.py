"""What the engine is told and what it says, with types, and the values that messages are made of."""
