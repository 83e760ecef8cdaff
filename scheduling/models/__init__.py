from scheduling.models.calendar import Calendar
from scheduling.models.file_choices import FileChoices
from scheduling.models.job import Job
from scheduling.models.map_batch import MapBatch
from scheduling.models.photo import Photo
from scheduling.models.policy import Change, Policy
from scheduling.models.prices import PriceList
from scheduling.models.reaction import Reaction
from scheduling.models.round import Account, Allocation, FlightPrices, Round, Schedule
from scheduling.models.task import ResultFile, Task
from scheduling.models.thumbnail import Thumbnail
from scheduling.models.what_if import WhatIf

__all__ = [
    "Account",
    "Allocation",
    "Calendar",
    "Change",
    "FileChoices",
    "FlightPrices",
    "Job",
    "MapBatch",
    "Photo",
    "Policy",
    "PriceList",
    "Reaction",
    "ResultFile",
    "Round",
    "Schedule",
    "Task",
    "Thumbnail",
    "WhatIf",
]
