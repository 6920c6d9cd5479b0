import { nodeLossCases } from "./cluster.ts";
import { describeContract } from "./contract.ts";
import { modelSubject } from "./model-subject.ts";

describeContract(modelSubject());
nodeLossCases(modelSubject());
