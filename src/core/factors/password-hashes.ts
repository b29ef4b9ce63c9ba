export const BCRYPT_MAX_BYTES = 72;

const BCRYPT_COST = 10;
/** The first of OWASP's recommended settings. */
const ARGON2_COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

export type Scheme = {
  /** A well-formed hash that no password matches. Checking it takes as long as checking a real one. */
  decoy: string;
  isCurrent(hash: string): boolean;
  parameters: HashJob["scheme"];
};

export interface HashJob {
  password: string;
  scheme: { name: "bcrypt"; cost: number } | { name: "argon2id"; cost: typeof ARGON2_COST };
}

export interface VerifyJob {
  spellings: string[];
  stored: string;
  /** Other systems let bcrypt cut a long password short, and their users have such passwords. */
  isImported?: boolean;
}

const { memoryCost, timeCost, parallelism } = ARGON2_COST;

export const SCHEMES = {
  bcrypt: {
    decoy: `$2b$${BCRYPT_COST}$${".".repeat(53)}`,
    isCurrent: (hash) => Number(/^\$2[aby]\$(\d\d)\$/.exec(hash)?.[1]) >= BCRYPT_COST,
    parameters: { name: "bcrypt", cost: BCRYPT_COST },
  },
  argon2id: {
    decoy: `$argon2id$v=19$m=${memoryCost},t=${timeCost},p=${parallelism}$${"A".repeat(22)}$${"A".repeat(43)}`,
    isCurrent: (hash) => {
      const [, memory, time] = /^\$argon2id\$v=19\$m=(\d+),t=(\d+),/.exec(hash) ?? [];
      return Number(memory) * Number(time) >= memoryCost * timeCost;
    },
    parameters: { name: "argon2id", cost: ARGON2_COST },
  },
} satisfies Record<string, Scheme>;
