// What the server sends. docs/inspect.md describes the replies of INSPECT, and
// the Go packages lab and lesson the rest.

/**
 * @typedef {{text: string, len: number, cut?: boolean}} Text
 * @typedef {{from: number, count: number, total: number}} Page
 * @typedef {{name: string, offset: number, size: number, hex: string, value: string}} Field
 * @typedef {{expireAt?: number, expired?: boolean, unsaved?: boolean}} Lifetime
 *
 * @typedef {{len: number, free: number, block: number}} SDS
 * @typedef {{index: number, offset: number, size: number, prevlen: Field, encoding: Field, content: Field}} ZiplistEntry
 * @typedef {{page: Page, header: Field[], entries: ZiplistEntry[], end: Field}} Ziplist
 * @typedef {{page: Page, width: number, header: Field[], contents: Field[]}} Intset
 * @typedef {{page: Page, nodes: {index: number, value: Text, block: number}[]}} List
 * @typedef {Lifetime & {key: Text, value?: Text, type?: string, encoding?: string}} Entry
 * @typedef {{size: number, used: number, buckets: {index: number, chain: Entry[], more?: number}[]}} Table
 * @typedef {{page: Page, rehashidx: number, tables: Table[]}} Dict
 * @typedef {{forward: number, span: number}} Level
 * @typedef {{level: number, from: number, to: number, span: number}} Hop
 * @typedef {{rank: number, member: Text, score: string, levels: Level[]}} SkiplistNode
 * @typedef {{rank: number, path: Hop[], climb: Hop[]}} Search
 * @typedef {{page: Page, level: number, header: Level[], nodes: SkiplistNode[], search?: Search}} Skiplist
 * @typedef {{page: Page, blocks: {master: string, entries: number, deleted: number, size: number, fields: Text[]}[]}} Stream
 * @typedef {Lifetime & {key: Text, type: string, encoding?: string, length: number, bytes: number, estimated?: boolean,
 *   block: number, value?: Text, sds?: SDS, ziplist?: Ziplist, intset?: Intset, list?: List, dict?: Dict,
 *   skiplist?: Skiplist, stream?: Stream}} Key
 *
 * @typedef {{db: number, now: number, dict: Dict, expires: Dict}} DB
 * @typedef {{page: Page, files: {fd: number, readable?: string, writable?: string, client?: number}[],
 *   timers: {id: number, dueIn: number, handler: string}[]}} Loop
 * @typedef {{size: number, used: number}} Chunk
 * @typedef {{id: number, fd: number, name: string, flags: string, db: number, query: SDS & {pos: number},
 *   reply: {unsent: number, sentlen: number, awaitsWritable: boolean, buf: Chunk, page: Page, chunks: Chunk[]}}} Client
 * @typedef {{dirty: number, lastsave: number, aof?: {fsync: string, size: number, synced: number, buf: Text},
 *   child?: {purpose: string, pid: number, sent: number, total: number, queued: number, tail: number}}} Persistence
 * @typedef {{used: number, resident: number, bigBlocks: number, bigBytes: number,
 *   classes: {size: number, slabs: number, blocks: number, capacity: number}[]}} Heap
 * @typedef {{size: number, commands: string[], more?: boolean}} AOF
 *
 * @typedef {{role: string, replid: string, offset: number, master?: {addr: string, state: string},
 *   backlog?: {size: number, first: number, length: number, newest: Text},
 *   replicas: {addr: string, state: string, acked: number}[]}} Replication
 * @typedef {{state: string, currentEpoch: number, election?: {epoch: number, votes: number, needed: number},
 *   nodes: {id: string, addr: string, flags: string[], master?: string, slots: [number, number][]}[]}} Cluster
 * @typedef {{name: string, addr: string, up: boolean, isSentinel?: boolean, replication?: Replication, cluster?: Cluster,
 *   sentinel?: Record<string, string>}} Server
 * @typedef {{server: string, time: string, text: string}} LogEvent
 * @typedef {{servers: Server[], events: LogEvent[]}} Survey
 *
 * @typedef {{key: Key, db: DB, loop: Loop, client: Client, persistence: Persistence, heap: Heap, aof: AOF,
 *   servers: Survey}} Forms
 * @typedef {{query: string, server: string, form: keyof Forms, data?: Forms[keyof Forms], error?: string}} Picture
 * @typedef {{kind: string, chapter: number, function: string, key?: Text, text: string}} TraceStep
 * @typedef {{server: string, line: string, reply: string, failed?: boolean, subject?: string, trace?: TraceStep[]}} Exchange
 * @typedef {{exchanges: Exchange[], pictures: Picture[], waiting?: boolean, again?: boolean}} Outcome
 *
 * @typedef {{en: string, zh: string}} Saying
 * @typedef {{do: string[], look: string[], glimpse?: boolean, say: Saying, source: string}} Step
 * @typedef {{id: string, chapter: number, title: Saying, servers: {name: string}[], steps: Step[]}} Lesson
 * @typedef {{lessons: Lesson[], commands: string[], connected?: string}} Contents
 * @typedef {{file: string, line: number, pieces: {kind?: string, text: string}[]}} Excerpt
 */

export {};
