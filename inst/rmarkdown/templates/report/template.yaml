name: Hidden Markov model report
description: A trial report from a phmmr fit, for HTML or Word.
create_dir: false
