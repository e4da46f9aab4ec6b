package trajectory

import (
	"encoding/binary"
	"math"
	"sync"
)

// cache keeps the latest curves, since each response that observes a trajectory asks for it
// in turn. A curve depends on its key alone, so what is kept changes no result.
type cache struct {
	sync.Mutex
	// Once young is full it replaces old.
	young, old map[key]*entry
	room       int
}

type key struct {
	inputs string
	request
}

type entry struct {
	once  sync.Once
	curve Curve
}

// Reserve makes room to keep so many trajectories from one response to the next.
func (f *Family) Reserve(trajectories int) { f.recent.room = trajectories }

func (c *cache) get(inputs []float64, r request, trace func() Curve) Curve {
	const leastRoom = 16
	bits := make([]byte, 0, 128)
	for _, v := range inputs {
		bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(v))
	}
	k := key{string(bits), r}
	c.Lock()
	e := c.young[k]
	if e == nil {
		e = c.old[k]
	}
	if e == nil {
		if c.young == nil || len(c.young) >= max(c.room, leastRoom) {
			c.old = c.young
			c.young = make(map[key]*entry)
		}
		e = new(entry)
		c.young[k] = e
	}
	c.Unlock()
	e.once.Do(func() { e.curve = trace() })
	return e.curve
}
