"""HiGHS and CP-SAT: the programmes that they get, and what may be believed of their answers."""
