"""What is noticed of a draft's own entries."""

from wesm_engine.notices.notice import Kind

NO_SUCH_FUEL = Kind(
    "The draft singles out the fuel {named}, which no resource of the case has. The case's fuels: {in_case}. "
    "Names must match, apart from capitals."
)
GIVEN_UP = Kind("Given up on purpose by the draft, and so no failure: {names}.")
GIVEN_UP_BUT_UNBROKEN = Kind("The draft gives up {names}, but nothing was found to break that.")
