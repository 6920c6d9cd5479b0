import { describeContract } from "./contract.ts";
import { realSubject } from "./real-subject.ts";

describeContract(realSubject());
