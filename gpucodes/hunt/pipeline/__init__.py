"""From draws to stored finds: the tasks of a hunt, and the campaign that hands them out."""
