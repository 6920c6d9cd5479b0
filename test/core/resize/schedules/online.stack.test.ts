import { testSchedules } from "./schedules.ts";

testSchedules({ isOnline: true });
