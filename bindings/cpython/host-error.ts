/** Why a host cannot be used here, in words for the user. */
export class HostError extends Error {}
