"""Reading and analysing each movie of a study, and knowing which are done already."""
