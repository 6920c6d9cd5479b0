import { testSchedules } from "./schedules.ts";

testSchedules("Blocking");
