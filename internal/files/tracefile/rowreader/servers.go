package rowreader

import (
	"hash/crc32"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// serverColumns are those that only a cache server's model needs. Each may be absent.
type serverColumns struct {
	keyBytes, connection int
	// stores is that of a trace which was written with its fills folded.
	stores int
	// status is that of HTTP, where the trace is read for nginx.
	status int
	// keyHasPart reports that each part of an object is an object of its own.
	keyHasPart bool
}

// Known is what a format knows of a row, beside its fields.
type Known struct {
	// SizeState applies if the sizes come from the values.
	SizeState requests.SizeState
	// KeyBytes, unless 0, is the length of the key on the server.
	KeyBytes int
	// Database is below requests.MaxDatabases.
	Database uint8
	// Updates reports a write that is no fill, whatever the read before it found.
	Updates bool
}

// chooseOperations gives a table the default that suits a server. A web cache stores only the answers to reads.
func (m *Reader) chooseOperations() {
	s := m.schema
	operation := m.At[schema.Operation]
	switch {
	case m.B.Purpose.Server == "" || s.IsCacheServer:
	case operation == schema.Absent || !s.Mostly(operation, ops.IsOperationName):
	case m.isOfWebCache():
		m.B.DefaultTo(builder.OnlyReads, false)
	default:
		m.B.DefaultTo(builder.ApplyAll, false)
	}
}

// isOfWebCache rules out a cache of keys and values whose keys are URLs. It has SET, which HTTP does not.
func (m *Reader) isOfWebCache() bool {
	isSet := func(operation string) bool { return textfile.Fold(operation) == "set" }
	return m.schema.IsWebLog(m.At) && !slices.ContainsFunc(m.schema.Values(m.At[schema.Operation]), isSet)
}

func (m *Reader) bindServerColumns() error {
	s := m.schema
	m.server = serverColumns{
		keyBytes: schema.Absent, connection: schema.Absent, stores: schema.Absent, status: schema.Absent,
	}
	// Where the size includes the key's, a trace that is written out must not count that again.
	if m.B.KeepsKeyLengths() && m.sizes.keySize == schema.Absent {
		m.server.keyBytes = s.FirstNamed(schema.KeySizeNames)
	}
	if m.B.KeepsKeyLengths() && (s.IsCacheServer || m.server.keyBytes != schema.Absent) {
		m.B.HasExtras = true
	}
	if m.B.Purpose.Server == builder.Nginx && s.IsWebLog(m.At) {
		m.server.status = s.First(func(column int) bool {
			return schema.StatusNames.HasLeaf(s.Name(column)) && column != m.At[schema.Hit]
		})
		m.server.keyHasPart = m.blocks != nil || slices.Contains(m.Key.All(), s.RangeColumn())
	}
	// The first rows decide, as the times that folding needs cannot be stored from halfway on.
	if m.B.Count == 0 {
		m.B.Fills.Kind = m.fillKind()
	}
	switch m.B.Fills.Kind {
	case builder.NoFills:
		return nil
	case builder.FoldedFills:
		m.server.stores = schema.FindName(s.Names, requests.StoresColumn)
	default:
		m.server.connection = s.FirstNamed(schema.ConnectionNames)
		m.B.StoresTimes = true
		m.B.Fills.TicksPerSecond = m.storedTicksPerSecond()
	}
	m.B.HasExtras = true
	return nil
}

func (m *Reader) fillKind() builder.FillKind {
	s := m.schema
	applies := m.B.Operations == builder.ApplyAll
	hasOperations := m.At[schema.Operation] != schema.Absent
	stores := schema.FindName(s.Names, requests.StoresColumn)
	isStoresWord := func(v string) bool { return slices.Contains(requests.StoresWords[:], v) }
	switch {
	case stores != schema.Absent && s.Mostly(stores, isStoresWord) && (applies || !hasOperations):
		return builder.FoldedFills
	case !applies || !hasOperations:
	case s.IsCacheServer:
		return builder.ServerFills
	case s.IsDiskLog(m.At) || m.B.BlockSize != 0:
	case m.B.Purpose.Server != "" && !m.isOfWebCache():
		return builder.LikelyFills
	case s.IsKeyValueLog(m.At):
		return builder.StatedFills
	}
	return builder.NoFills
}

// storedTicksPerSecond guesses the unit of times that are left as the file has them.
func (m *Reader) storedTicksPerSecond() float64 {
	s := m.schema
	column := m.At[schema.Time]
	isInSeconds := m.B.NeedsSeconds() || m.B.TimeUnit != "" || m.times.ticksPerSecond != 1 || s.IsCacheServer
	if column == schema.Absent || isInSeconds || len(s.Values(column)) == 0 {
		return 1
	}
	return schema.UnitOfTimes(s.Name(column), s.Values(column)[0]).PerSecond
}

// parseServerColumns refuses no value, as nobody has named those columns.
func (m *Reader) parseServerColumns(fields [][]byte) {
	r := &m.Request
	r.KeyBytes = 0
	if m.Known.KeyBytes != 0 && m.B.KeepsKeyLengths() {
		r.KeyBytes = uint32(m.Known.KeyBytes)
	}
	if m.server.keyBytes != schema.Absent {
		if length, err := textfile.Count(textfile.Cell(fields, m.server.keyBytes), m.schema.Delimiter); err == nil {
			r.KeyBytes = uint32(min(length, math.MaxUint32))
		}
	}
	if m.B.Purpose.Server == builder.Redis {
		r.Database = m.Known.Database
	}
	if m.server.connection != schema.Absent {
		r.Connection = crc32.ChecksumIEEE(textfile.Cell(fields, m.server.connection))
	}
	if m.Known.Updates && r.Operation != ops.Read && !m.readsFirst {
		r.Mark |= requests.Updates
	}
	if m.server.stores != schema.Absent && r.Operation == ops.Read {
		r.Mark |= requests.MarkOfStores(string(textfile.Cell(fields, m.server.stores)))
	}
}

// bypassesNginx reports a request for which nginx did not look in its cache.
func (m *Reader) bypassesNginx(fields [][]byte) bool {
	if m.B.Purpose.Server != builder.Nginx || m.At[schema.Hit] == schema.Absent || m.Request.Operation != ops.Read {
		return false
	}
	isBlank := textfile.IsBlank(textfile.Cell(fields, m.At[schema.Hit]))
	if isBlank && !m.reportedBypass {
		m.reportedBypass = true
		m.B.Remark("the requests with no %s never reached the cache, and are left out", m.schema.Name(m.At[schema.Hit]))
	}
	return isBlank
}

// stateForNginx doubts the size of an answer that is less than the object, all of which nginx stores.
func (m *Reader) stateForNginx(fields [][]byte) requests.SizeState {
	status := string(textfile.Cell(fields, m.server.status))
	isHead := string(textfile.Cell(fields, m.At[schema.Operation])) == "HEAD"
	switch {
	case isHead || status == "304":
		m.B.HasUnknownSizes = true
		return requests.SizeUnknown
	case status == "206" && !m.server.keyHasPart, m.Request.Size == 0 && m.server.status == schema.Absent:
		return requests.SizeBlank
	}
	return requests.SizeKnown
}
