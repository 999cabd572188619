"""Study to figures: a module or folder for each kind of study, each with `compute(study, context)`."""
