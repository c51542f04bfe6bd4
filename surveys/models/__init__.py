from surveys.models.answers import Answer, Question
from surveys.models.citizens import Citizen, Place, Trip, TrueRatings
from surveys.models.comments import Comment
from surveys.models.districts import District
from surveys.models.reports import MapQuestion, Report
from surveys.models.rounds import Erasure, PlaceOutlook, Round, RoundInputs
from surveys.models.sites import Site, SiteGroup
from surveys.models.studies import Member, Study
from surveys.models.users import User
from surveys.models.versions import SitesVersion

__all__ = [
    "Answer",
    "Citizen",
    "Comment",
    "District",
    "Erasure",
    "MapQuestion",
    "Member",
    "Place",
    "PlaceOutlook",
    "Question",
    "Report",
    "Round",
    "RoundInputs",
    "Site",
    "SiteGroup",
    "SitesVersion",
    "Study",
    "Trip",
    "TrueRatings",
    "User",
]
