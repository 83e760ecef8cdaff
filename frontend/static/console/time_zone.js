// A new region starts in the time zone of the operator's browser.
import { byId } from "../mobius/js/dom.js";

const choice = byId("id_time_zone");
const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
if ([...choice.options].some(({ value }) => value === own)) choice.value = own;
