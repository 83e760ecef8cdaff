"""The driver's timings, in seconds of wall time."""

POLL_S = 0.05
HEARTBEAT_S = 1.0
RECONNECT_S = 2.0
STREAM_REQUEST_S = 3.0

REPLY_S = 1.5  # the mission protocol's own timeout
RETRIES = 5
VERDICT_S = 1.5  # for PX4 to refuse a mission that it has acknowledged
PARAMETER_S = 1.0  # between two requests for a parameter
NUDGE_S = 1.0  # between two requests to move on to another item
AIR_RETRY_S = 1.0
GROUND_RETRY_S = 20.0

SILENCE_S = 5.0
POSITION_GAP_S = 2.0  # long enough to serve a stop unseen

PARAMETERS_LAST_S = 30.0
BOUNDS_LAST_S = 30.0
ORDERS_S = 0.5
ORDERS_LAST_S = 3.0  # nothing takes off on older ones
AIR_TELEMETRY_S = 1.0
GROUND_TELEMETRY_S = 3.0
CLOSING_S = 5.0
