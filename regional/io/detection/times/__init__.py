"""When each row is: its date, its time of day, and the interval that it stands for."""
