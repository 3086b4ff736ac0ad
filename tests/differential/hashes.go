package differential

func hashRules() []rule {
	return []rule{
		{syntax: "HSET hash (member value)+", odds: often, stocks: true},
		{syntax: "HSET hash (nth nthint)*", odds: seldom},
		{syntax: "HMSET hash (member (int|float))+"},
		{syntax: "HSETNX hash member value"},
		{syntax: "HINCRBY hash member int"},
		{syntax: "HINCRBYFLOAT hash member float"},
		{syntax: "HDEL hash member+"},
		{syntax: "HDEL hash nth*", odds: seldom},
		{syntax: "HGET hash member"},
		{syntax: "HMGET hash member+"},
		{syntax: "HEXISTS hash member"},
		{syntax: "HSTRLEN hash member"},
		{syntax: "HLEN hash"},
		{syntax: "HKEYS hash", agree: anyOrder},
		{syntax: "HVALS hash", agree: anyOrder},
		{syntax: "HGETALL hash", agree: pairsInAnyOrder},
		{syntax: "HRANDFIELD hash [(count|int) [WITHVALUES]]", judge: sample("HGETALL", 2)},
		{syntax: "HSCAN hash cursor {[MATCH pattern] [COUNT count]}", judge: scan(2, 2)},
		{syntax: "HSCAN hash cursor {[MATCH pattern] [COUNT count] NOVALUES}", needs: redis8, judge: scan(2, 1)},
	}
}
