export const sum = (numbers: number[]): number => numbers.reduce((total, next) => total + next, 0);
