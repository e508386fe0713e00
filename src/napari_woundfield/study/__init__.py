"""Many movies, and the comparison of their conditions.

Start at `run.run_study`. It reads the ``table``, analyses its ``movies``, makes the ``comparison``
and writes the ``output``. For the dock, `scan` drafts a table and `status` says what is due.
"""
