package view

// A DB is the reply of INSPECT DB.
type DB struct {
	DB      int   `json:"db"`
	Now     int64 `json:"now"` // Unix milliseconds
	Dict    Dict  `json:"dict"`
	Expires Dict  `json:"expires"`
}

// A Loop is the reply of INSPECT LOOP.
type Loop struct {
	Page   Page        `json:"page"` // of Files
	Files  []FileEvent `json:"files"`
	Timers []TimeEvent `json:"timers"`
}

// A FileEvent is a watched descriptor, with the names of its handlers.
type FileEvent struct {
	FD       int    `json:"fd"`
	Readable string `json:"readable,omitempty"`
	Writable string `json:"writable,omitempty"`
	Client   int64  `json:"client,omitempty"`
}

// A TimeEvent is a node of the unordered list.
type TimeEvent struct {
	ID      int64  `json:"id"`
	DueIn   int64  `json:"dueIn"` // microseconds; negative if it is overdue
	Handler string `json:"handler"`
}

// A Client is the reply of INSPECT CLIENT.
type Client struct {
	ID    int64       `json:"id"`
	FD    int         `json:"fd"`
	Name  string      `json:"name"`
	Flags string      `json:"flags"`
	DB    int         `json:"db"`
	Query QueryBuffer `json:"query"`
	Reply ReplyBuffer `json:"reply"`
}

// A QueryBuffer is an SDS, of whose bytes those before Pos have been run.
type QueryBuffer struct {
	SDS
	Pos int `json:"pos"`
}

// A ReplyBuffer is the fixed buffer, and a page of the chunks after it.
type ReplyBuffer struct {
	Unsent         int     `json:"unsent"`
	SentLen        int     `json:"sentlen"`
	AwaitsWritable bool    `json:"awaitsWritable"`
	Buf            Chunk   `json:"buf"`
	Page           Page    `json:"page"`
	Chunks         []Chunk `json:"chunks"`
}

// A Chunk is a block of output.
type Chunk struct {
	Size int `json:"size"`
	Used int `json:"used"`
}

// A Heap is the reply of INSPECT HEAP.
type Heap struct {
	Used      int         `json:"used"`
	Active    int         `json:"active"`
	Resident  int         `json:"resident"`
	Classes   []SizeClass `json:"classes"`
	BigBlocks int         `json:"bigBlocks"`
	BigBytes  int         `json:"bigBytes"`
}

// A SizeClass is the slabs whose blocks have one size.
type SizeClass struct {
	Size     int `json:"size"`
	Slabs    int `json:"slabs"`
	Blocks   int `json:"blocks"`
	Capacity int `json:"capacity"`
}

// Persistence is the reply of INSPECT PERSISTENCE.
type Persistence struct {
	Dirty    int    `json:"dirty"`
	LastSave int64  `json:"lastsave"` // Unix seconds
	AOF      *AOF   `json:"aof,omitempty"`
	Child    *Child `json:"child,omitempty"`
}

// An AOF is the file, and aof_buf.
type AOF struct {
	Fsync    string `json:"fsync"`
	Size     int64  `json:"size"`
	Synced   int64  `json:"synced"`
	BaseSize int64  `json:"baseSize"`
	Buf      Text   `json:"buf"`
}

// A Child is a snapshot in progress.
type Child struct {
	Purpose string `json:"purpose"`
	PID     int    `json:"pid"`
	Sent    int    `json:"sent"`
	Total   int    `json:"total"`
	Queued  int    `json:"queued"`
	// Tail counts the bytes of the writes since a rewrite began.
	Tail int `json:"tail"`
}

// Replication is the reply of INSPECT REPLICATION.
type Replication struct {
	Role         string    `json:"role"`
	ID           string    `json:"replid"`
	Offset       int64     `json:"offset"`
	SecondID     string    `json:"replid2"`
	SecondOffset int64     `json:"secondOffset"`
	Backlog      *Backlog  `json:"backlog,omitempty"`
	Master       *Master   `json:"master,omitempty"`
	Replicas     []Replica `json:"replicas"`
}

// A Backlog is the end of the replication stream.
type Backlog struct {
	Size   int   `json:"size"`
	First  int64 `json:"first"` // the offset of the oldest byte
	Length int   `json:"length"`
	Newest Text  `json:"newest"`
}

// A Master is a replica's link.
type Master struct {
	Addr  string `json:"addr"`
	State string `json:"state"`
}

// A Replica is what a master knows of one.
type Replica struct {
	Client int64  `json:"client"`
	Addr   string `json:"addr"`
	State  string `json:"state"`
	Acked  int64  `json:"acked"`
}
