"""PDM 9.3 to 9.5: who gets the surplus, and who makes up a deficit."""

from wesm_spec.entities import (
    AREA_INTERVAL,
    EACH_RESOURCE,
    PARTICIPANT,
    PARTICIPANT_INTERVAL,
    RESOURCE_INTERVAL,
)
from wesm_spec.five_minute.inputs import GESQ, counted, direct_member, owner, priced
from wesm_spec.five_minute.resources import area, is_generator
from wesm_spec.five_minute.surplus import NSS_congestion, NSS_loss, NSS_unsplit
from wesm_spec.five_minute.surplus_payments import CC, LL
from wesm_spec.language import CONDITION, PDM, Equal, If, Known, Min, Ratio, Reading, Rule, Total, Unequal

pro_rata_recipients = Reading(
    "pro_rata_recipients",
    "Who shares a surplus that is not split?",
    clause=PDM("9.3.3"),
    choices={
        "customers": "Customer resources that withdraw, since 9.4.3 shuts generators out.",
        "all_withdrawing": "Every resource that withdraws, generators included, as 9.3.3 is worded.",
    },
    evidence=("text",),
)
no_eligible_payment = Reading(
    "no_eligible_payment",
    "Who shares a loss or congestion surplus when nobody has a payment that counts?",
    clause=PDM("9.4.2"),
    choices={
        "pro_rata": "Those who would share an unsplit surplus, and the interval is flagged. If there are none, "
        "the amount is reported as unallocated."
    },
    evidence=("choice",),
)

withdrawal = Rule(
    "sharing_withdrawal",
    "The withdrawal by which a resource takes part in pro-rata sharing.",
    clause=PDM("9.3.3"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=pro_rata_recipients.select(customers=If(is_generator, 0, Min(GESQ, 0)), all_withdrawing=Min(GESQ, 0)),
)
all_withdrawal = Rule(
    "pro_rata_withdrawal",
    "The withdrawals of all who take part in pro-rata sharing.",
    clause=PDM("9.4.3"),
    per=AREA_INTERVAL,
    unit="MWh",
    formula=Total(withdrawal, by=area, where=priced),
)
pro_rata_share = Rule(
    "pro_rata_share",
    "A resource's fraction of the withdrawals.",
    clause=PDM("9.4.3, 9.5.3"),
    per=RESOURCE_INTERVAL,
    unit="",
    formula=Ratio(withdrawal, all_withdrawal[area], at_zero=0),
)
all_LL = Rule(
    "eligible_loss_payments",
    "The loss payments that count, of all resources.",
    clause=PDM("9.4.2, 9.5.2"),
    per=AREA_INTERVAL,
    unit="PHP",
    formula=Total(LL, by=area, where=priced),
)
all_CC = Rule(
    "eligible_congestion_payments",
    "The congestion payments that count, of all resources.",
    clause=PDM("9.4.2, 9.5.2"),
    per=AREA_INTERVAL,
    unit="PHP",
    formula=Total(CC, by=area, where=priced),
)

loss_allocation = Rule(
    "nss_loss_allocation",
    "A resource's share of the loss surplus or deficit, in proportion to its loss payments.",
    clause=PDM("9.4.2, 9.5.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=Ratio(LL, all_LL[area], at_zero=pro_rata_share) * NSS_loss[area],
    readings=(no_eligible_payment,),
)
congestion_allocation = Rule(
    "nss_congestion_allocation",
    "A resource's share of the congestion surplus or deficit, in proportion to its congestion payments.",
    clause=PDM("9.4.2, 9.5.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=Ratio(CC, all_CC[area], at_zero=pro_rata_share) * NSS_congestion[area],
    readings=(no_eligible_payment,),
)
unsplit_allocation = Rule(
    "nss_unsplit_allocation",
    "A resource's share of a surplus or deficit that is not split, in proportion to its withdrawal.",
    clause=PDM("9.4.3, 9.5.3"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=pro_rata_share * NSS_unsplit[area],
)
resource_allocation = Rule(
    "resource_nss_allocation",
    "A resource's three shares together.",
    clause=PDM("9.3.4"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=loss_allocation + congestion_allocation + unsplit_allocation,
)

billed_member = Rule(
    "billed_member",
    "Who is billed a resource's share: the direct member that now acts for its owner, even for intervals before "
    "a switch, or else the owner.",
    clause=PDM("9.3.5, 9.3.6, 9.3.7"),
    per=EACH_RESOURCE,
    unit=PARTICIPANT,
    formula=If(Known(direct_member), direct_member, owner),
)
nss_allocation = Rule(
    "nss_allocation",
    "The shares that are billed to a direct member: those of its own resources and of its indirect members'.",
    clause=PDM("9.3.4"),
    per=PARTICIPANT_INTERVAL,
    unit="PHP",
    formula=Total(resource_allocation, by=billed_member, where=counted),
)

lacks_payers = Rule(
    "surplus_lacks_payers",
    "Whether there is a loss or congestion surplus or deficit toward which nobody has a payment that counts.",
    clause=PDM("9.4.2"),
    per=AREA_INTERVAL,
    unit=CONDITION,
    formula=(Unequal(NSS_loss, 0) & Equal(all_LL, 0)) | (Unequal(NSS_congestion, 0) & Equal(all_CC, 0)),
    readings=(no_eligible_payment,),
)
unallocated = Rule(
    "unallocated_surplus",
    "What was to be shared pro rata in an interval where nobody withdraws.",
    clause=PDM("9.4.3"),
    per=AREA_INTERVAL,
    unit="PHP",
    formula=If(
        Equal(all_withdrawal, 0),
        NSS_unsplit + If(Equal(all_LL, 0), NSS_loss, 0) + If(Equal(all_CC, 0), NSS_congestion, 0),
        0,
    ),
    readings=(no_eligible_payment,),
)
