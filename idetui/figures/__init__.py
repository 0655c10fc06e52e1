"""What is drawn of a run. The app, the command line and exported pictures all show these same figures."""
