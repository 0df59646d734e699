"""What headers, titles and legends mean, in the spellings and languages that people use."""
