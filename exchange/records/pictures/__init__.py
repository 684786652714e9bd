"""A close's headline figures and charts, for the market and for one class. They read only what the close stored."""
