"""A module for each kind of result, with `answer(summary)` for the top of its page and `SECTIONS` for the rest."""
