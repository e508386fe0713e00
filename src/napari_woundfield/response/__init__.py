"""Whether and how the cells respond to the wound.

Start at `judge`, which weighs the evidence of `approach` and `shared_motion` and gives a
`finding.Finding`; `wording` puts that into words. `measures` has the tables that give no verdict.
"""
