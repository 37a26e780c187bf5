"""What a person has decided about a transcript: edited cues, replacement rules, taught terms and redactions.

These are the user's data. They are stored in the course's `corrections/` folder, apart from anything that a run makes.
Start with `cues.py` (the unit that is edited) and `edits.py` (a lecture's file of corrections). `machine_words.py` and
`machine_cues.py` combine those cues with "the machine's" text, meaning the text that was recognised or supplied as
captions, after rules and taught terms. `rules.py` and `rule_induction.py` introduce the rules.
"""
