"""How the rules are computed: the evaluators, the readers and the jobs built on them."""
