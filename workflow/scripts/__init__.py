"""The workflow's scripts: a folder a study, and two for what they share."""
