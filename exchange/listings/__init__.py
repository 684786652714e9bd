"""What is traded and when: classes, series, crowd areas, the calendar, circulars and chain import."""
