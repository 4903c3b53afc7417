"""What is noticed of a draft's sum whose members the case does not all have."""

from wesm_engine.notices.notice import Kind

SUM_OVER_NOTHING_READ = Kind(
    "The rule {rule} reads {names} for every {entity}, and the case gives {stage} no table with a row for each "
    "{entity}. What was not read is not zero: supply the figure as an input of the draft."
)
SUM_OVER_A_VIEW = Kind(
    "The rule {rule} takes `{formula}` over the whole market, and the case is a participant's view. "
    "It needs the prices, meters and contracts of every resource."
)
