"""Plans that need yes-or-no choices: which facilities to open and expand, and sectors or sites kept whole."""
