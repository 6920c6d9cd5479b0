import { testSchedules } from "./schedules.ts";

testSchedules("Online");
