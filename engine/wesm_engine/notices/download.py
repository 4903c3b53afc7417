"""What is noticed while the operator's files are downloaded. Most say why some hours could not be had."""

from wesm_engine.notices.notice import Kind

NOT_YET_PUBLISHED = Kind(
    "Probably not yet published: the site's newest file is {newest}. Final figures can take 30 days or more."
)
NO_LONGER_KEPT = Kind(
    "Probably older than the site keeps, which is about 90 days: its oldest file is {oldest}. Ask the operator."
)
NOT_LISTED = Kind("The site lists earlier and later files, but none for this time. It may be published later.")
NOTHING_LISTED = Kind("The site lists no file of this kind. They may be not yet published, or older than it keeps.")
NO_LIST = Kind("The site's list of files could not be had: {why}.")
NOT_FETCHED = Kind("Listed, but could not be had: {why}.")
STOPPED = Kind("The run stopped: {why}. Try again later, or download by hand.")
IN_THE_WAY = Kind("{place} is there already, but {why}. It was left as it is. Move it away, and run this again.")
UNKNOWN_NAMES = Kind("The site's list for {kind} has names of an unknown form, which were passed over: {names}.")
