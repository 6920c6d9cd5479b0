export const POLICY_HANDLERS = {};
