"""What each factor of Rule 507(b)(iii)(B) asks of an applicant. The examples of evidence are ours."""

from membership.models import Factor

ASKS = {
    Factor.EXPERIENCE: (
        "Show substantial experience as a market maker or specialist, across many different securities. Say where, "
        "for how long and in how many."
    ),
    Factor.RESOURCES: (
        "Show that your capital, technology and people are better than the ordinary. Give figures. A recent statement "
        "of capital is good evidence."
    ),
    Factor.STABILITY: (
        "Show a stable record, and systems and operations that can carry a heavy load: years in business, outages, "
        "peak quotes a second, and how you recover."
    ),
    Factor.INTERACTION: (
        "Show that you have traded with incoming orders in every kind of market, such as fast, thin and falling ones. "
        "Give examples."
    ),
    Factor.COMMITMENTS: (
        "List the commitments that you have today from firms that send orders. They are weighed only now: the "
        "Exchange will not act against you if they later change or end, or only because the orders do not come."
    ),
    Factor.BREADTH: (
        "The rule asks that you be willing to take options on 400 or more securities, not that you apply for that "
        "many now. Tick the box below. An answer here is optional."
    ),
    Factor.COMPETITION: (
        "Say how you will quote competitively here and help the Exchange win order flow, such as by meeting and "
        "teaching participants and answering firms' suggestions and complaints. This does not restrict what you do on "
        "other exchanges, or your duty of best execution."
    ),
}
