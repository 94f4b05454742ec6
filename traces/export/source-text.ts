/** C or JavaScript without its strings and comments, in which users' text could pass for code. */
export const withoutText = (code: string): string => code.replace(/"(?:[^"\\\n]+|\\.)*"|\/\/.*/g, "");
