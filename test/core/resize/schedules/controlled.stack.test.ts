import { testSchedules } from "./schedules.ts";

testSchedules("Controlled");
