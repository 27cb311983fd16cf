"""How each person is posed: a jump Markov model of a body, filtered on their boxes."""
