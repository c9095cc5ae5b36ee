package tracefile_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/files/tracefile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trace"
)

// Every twin holds the same four requests: objects 0, 1, 0 and 2.
const (
	clean         = "time,id,size\n1,7,1000\n2,9,1024\n3,7,1000\n4,5,30\n"
	withSizes     = "0:1000 1:1024 0:1000 2:30"
	withoutSizes  = "0 1 0 2"
	cleanAccented = "time,id,size\n1,café,1000\n2,cafè,1024\n3,café,1000\n4,cafe,30\n"
)

func spell(t *trace.Trace) string {
	var parts []string
	for i, id := range t.IDs() {
		parts = append(parts, fmt.Sprint(id))
		if t.HasSizes() {
			parts[i] += fmt.Sprint(":", t.Size(i))
		}
	}
	return strings.Join(parts, " ")
}

func distinctKeys(t *trace.Trace) []string {
	keys := make([]string, t.Objects())
	for id := range keys {
		keys[id] = t.Key(uint32(id))
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func encoded(e encoding.Encoding, text string) string {
	out, _ := e.NewEncoder().String(text)
	return out
}

func packed(codec, text string) string {
	var out bytes.Buffer
	var w io.WriteCloser = gzip.NewWriter(&out)
	switch codec {
	case "zstd":
		w, _ = zstd.NewWriter(&out)
	case "xz":
		w, _ = xz.NewWriter(&out)
	}
	_, _ = io.WriteString(w, text)
	w.Close()
	return out.String()
}

// eachRequest joins one row for each of the four requests.
func eachRequest(row func(time, key, size int) string) string {
	return row(1, 7, 1000) + row(2, 9, 1024) + row(3, 7, 1000) + row(4, 5, 30)
}

func rows(format string) string {
	return eachRequest(func(time, key, size int) string { return fmt.Sprintf(format+"\n", time, key, size, size-10) })
}

func fields(order binary.ByteOrder, values ...any) string {
	var out []byte
	for _, v := range values {
		out, _ = binary.Append(out, order, v)
	}
	return string(out)
}

func parquetFile() string {
	type row struct {
		Note string `parquet:"note"`
		Size *int32 `parquet:"Size,optional"`
		Key  uint64 `parquet:"key,zstd"`
		Time int64  `parquet:"ts,timestamp(millisecond)"`
	}
	var all []row
	eachRequest(func(time, key, size int) string {
		all = append(all, row{"x", new(int32(size)), math.MaxUint64 - uint64(key), int64(1000 * time)})
		return ""
	})
	var out bytes.Buffer
	_ = parquet.Write(&out, all, parquet.MaxRowsPerRowGroup(3))
	return out.String()
}

type twin struct {
	content string
	options trace.Options
	want    string
}

func twins() map[string]twin {
	all := map[string]twin{
		"one key per line": {content: "7\n9\n7\n5", want: withoutSizes},
		"LIRS":             {content: "*\r\n7\r\n\r\n9\r\n*\r\n7\r\n5\r\n", want: withoutSizes},
		"ARC":              {content: "7 2 0 0\n7 1 0 1\n5 1 0 2\n", want: withoutSizes},
		"Pintos": {
			content: "blocksector,read/write,boot/exec\n7,0,1\n9,1,1\n7,0,1\n5,0,0\n",
			want:    withoutSizes,
		},
		"sizes of 1": {content: "id,size\n7,1\n9,1\n7,1\n5,1\n", want: withoutSizes},
		"keys near 2^64": {
			content: "18446744073709551615\n18446744073709551614\n18446744073709551615\n18446744073709551616\n",
			want:    withoutSizes,
		},
		"keys that look same": {content: "id\n7\n07\n7\n7.0\n", want: withoutSizes},
		"keys in two cases":   {content: "a\nA\na\n#a\n", want: withoutSizes},
		"a list of keys": {
			`{"ids":[7,9]}` + "\n" + `{"ids":[]}` + "\n" + `{"ids":[7,5]}`,
			trace.Options{Columns: "id=ids"},
			withoutSizes,
		},
		"broken JSON strings": {
			content: `{"id":"\ud800"}` + "\n" + `{"id":"\ud801"}` + "\n" + `{"id":"\ud800"}` + "\n" + `{"id":"a"}`,
			want:    withoutSizes,
		},
		"Meta counts": {
			content: "key,op,size,op_count,key_size\na,GET,0,2,4\nb,SET,6,1,4\n",
			want:    "0:4 0:4 1:10",
		},
		"Alibaba disks": {
			content: "device_id,opcode,offset,length,timestamp\n1,R,0,512,1\n2,R,0,512,2\n",
			want:    "0:512 1:512",
		},
		"a joined key": {"site,path\na,bc\nab,c\na,bc\na,c\n", trace.Options{Columns: "id=site+path"}, withoutSizes},
		"virtual hosts": {
			content: rows(`s%[2]d:80 ::1 - - [0%[1]d/Aug/2024:00:00:01 +0000] "GET / HTTP/2" 200 %[3]d`),
			want:    withSizes,
		},
		"a comment on top": {content: "#keys\na\nb\na\nc\n", want: withoutSizes},
		"MSR disks":        {content: "1,web,0,Read,8,512,1\n2,web,1,Write,8,512,1\n", want: "0:512 1:512"},
		"a size of 0":      {content: clean + "5,8,0\n", want: withSizes},
		"chosen names":     {"a,b,id\n" + rows("%[3]d,%[2]d,%[1]d"), trace.Options{Columns: "id=b,size=a"}, withSizes},
		"chosen positions": {rows("%[3]d,x,%[2]d"), trace.Options{Columns: "id=3,size=1"}, withSizes},
		"Wikimedia, bare":  {rows("%d\t-%d\t%d\t0.0%d"), trace.Options{Format: "wikimedia"}, withSizes},
		"skipped rows": {
			strings.Replace(clean, "3,7", "x\n2,8,big\n3,7", 1),
			trace.Options{SkipBadRows: true},
			withSizes,
		},
		"a limit": {clean + "broken\"", trace.Options{Limit: 4}, withSizes},
	}
	for name, order := range map[string]binary.ByteOrder{"be": binary.BigEndian, "le": binary.LittleEndian} {
		all["u32"+name] = twin{fields(order, []uint32{7, 9, 7, 5}), trace.Options{Format: "u32" + name}, withoutSizes}
		all["u64"+name] = twin{fields(order, []uint64{7, 1<<63 + 7, 7, 5}), trace.Options{Format: "u64" + name}, withoutSizes}
	}
	for name, content := range map[string]string{
		"clean": clean, "gzip": packed("gzip", clean), "zstd": packed("zstd", clean), "xz": packed("xz", clean),
		"twice packed":       packed("gzip", packed("xz", clean)),
		"joined gzip":        packed("gzip", clean[:22]) + packed("gzip", clean[22:]),
		"byte-order mark":    "\ufeff" + clean,
		"UTF-16":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), cleanAccented),
		"unmarked UTF-16":    encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":       encoded(charmap.Windows1252, cleanAccented),
		"CRLF":               strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                 strings.ReplaceAll(clean, "\n", "\r"),
		"tabs":               strings.ReplaceAll(clean, ",", "\t"),
		"padding":            strings.ReplaceAll(clean, ",", " ,  "),
		"no final newline":   strings.TrimSpace(clean),
		"comments":           "# made by hand, from the key file\n\n" + strings.Replace(clean, "3,7", "\n# a pause\n,,\n3,7", 1),
		"a title":            "Requests for March, by key\n\n" + clean,
		"two joined files":   strings.Replace(clean, "3,7", "time,id,size\n3,7", 1),
		"no header":          rows("%d %d %[3]d"),
		"a title, no header": "March\t\t\t\n" + rows("%d\t%d\t%[3]d\t"),
		"decimal commas":     "time;id;size\n" + rows("%d,5;%d;%[3]d,0"),
		"quotes":             `"time","id","size"` + "\n" + rows(`"%d","a,""%d""","%[3]d"`),
		"other names":        "Bytes,TIMESTAMP,Object ID\n" + rows("%[3]d,%[1]d,%[2]d"),
		"short rows":         "time,id,size,note\n" + rows("%d,%d,%[3]d"),
		"number styles":      "time,id,size\n1,7,1e3\n2,9,1024.0\n3,7,\"1,000\"\n4,5,+30\n",
		"dates":              "time,id,size\n" + rows("2024-01-0%dT10:00:00Z,%d,%[3]d"),
		"W3C log":            "#Version: 1.0\n#Fields: date time cs-uri-stem sc-bytes\n" + rows("2024-01-0%d 10:00:00 /%d %[3]d"),
		"Twitter":            rows("%d,key-%d,10,%[4]d,3,get,0"),
		"MSR":                rows("12816637200306162%d,hm,0,Read,%d,%[3]d,55"),
		"Wikimedia":          "relative_unix\thashed_path_query\timage_type\tresponse_size\ttime_firstbyte\n" + rows("%d\t-%d\tjpeg\t%[3]d\t0.001"),
		"Meta":               "op_time,key,key_size,op,op_count,size,cache_hits,ttl\n" + rows("%d,%d,10,GET,1,%[4]d,0,0"),
		"Meta's CDN":         "timestamp,cacheKey,OpType,objectSize,responseSize\n" + rows("%d,%d,1,%d,%d"),
		"common log":         rows(`h - - [0%d/Aug/1995:00:00:01 -0400] "GET /a"b %d HTTP/1.0" 200 %[3]d`) + `h - - [05/Aug/1995:00:00:01 -0400] "" 400 -`,
		"combined log":       rows(`::1 - al [0%d/Aug/2024:00:00:01 +0000] "GET /?q=%d HTTP/2" 200 %[3]d "-" "Mozilla/5.0 (X11; a, b)"`),
		"JSON Lines":         rows(`{"ts": %d, "more": {"id": 1}, "key": "k\u0041%d", "size": %[3]d}`),
		"Parquet":            parquetFile(),
		"packed Parquet":     packed("gzip", parquetFile()),
		"oracleGeneral": eachRequest(func(time, key, size int) string {
			return fields(binary.LittleEndian, uint32(time), uint64(key), uint32(size), int64(-1))
		}),
		"vscsi": eachRequest(func(time, key, size int) string {
			return fields(binary.LittleEndian, []uint32{0, uint32(size), 1}, []uint16{0x28, 0x100}, []uint64{uint64(key), uint64(time)})
		}),
	} {
		all[name] = twin{content: content, want: withSizes}
	}
	return all
}

func TestEveryFormEqualsItsCleanTwin(t *testing.T) {
	for name, c := range twins() {
		for _, c.options.KeepTimes = range []bool{false, true} {
			if got, err := trace.Read(strings.NewReader(c.content), c.options); err != nil || spell(got) != c.want {
				t.Errorf("%s: got %v, %v; want %s", name, got, err, c.want)
			}
		}
	}
}

func TestTimesBecomeSeconds(t *testing.T) {
	for name, want := range map[string]float64{
		"Parquet": 1, "dates": 86400, "W3C log": 86400, "common log": 86400, "decimal commas": 1,
	} {
		got, err := trace.Read(strings.NewReader(twins()[name].content), trace.Options{KeepTimes: true})
		if err != nil || got.Time(1)-got.Time(0) != want {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

// checkRefusals wants an error with the words in want.
func checkRefusals(t *testing.T, all []twin) {
	t.Helper()
	for _, c := range all {
		got, err := trace.Read(strings.NewReader(c.content), c.options)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, %v; want %q", c.content, got, err, c.want)
		}
	}
}

func TestWhatCannotBeReadSaysWhy(t *testing.T) {
	long := packed("gzip", rows("%d,%d,%[3]d")+strings.Repeat("5,123456,789\n", 50_000))
	checkRefusals(t, []twin{
		{content: "", want: "empty"},
		{content: "time,id,size\n", want: "empty"},
		{content: clean + "5,8\n", want: "line 6"},
		{content: clean + "5,8,-2\n", want: "line 6"},
		{content: clean + "5,8,1.5\n", want: "whole number"},
		{content: clean + "5,8,1,024\n", want: "line 6"},
		{content: clean + "5,\"8,9\n", want: "quote"},
		{clean + "soon,8,9\n", trace.Options{KeepTimes: true}, "line 6"},
		{content: "id\tsize\n1\t1,024\n", want: "thousands separator"},
		{content: "id;size\n1;1.024\n", want: "thousands separator"},
		{content: "key\tsize\n\"a\t1\nb\"\t2\n", want: "stray quote"},
		{content: `{"id":1}` + "\n" + `{"id":2,"size":5}`, want: "line 1"},
		{content: "a,b\n1,2\n", want: "--columns"},
		{content: "url,path\n1,2\n", want: "could be the id"},
		{content: "3 1 1\n2 1 1\n", want: "--columns"},
		{content: "1 5 100 7\n2 6 100 3\n", want: "--columns"},
		{content: fields(binary.BigEndian, []uint32{1, 2, 3, 4, 5, 6, 7, 8, 9, 1, 2, 3}), want: "--trace-format u32be"},
		{content: fields(binary.LittleEndian, []uint64{1, 2, 3, 4, 5, 6}), want: "--trace-format u32be"},
		{content: twins()["oracleGeneral"].content[:90], want: "offset 72"},
		{content: parquetFile()[:200], want: "cut off"},
		{content: long[:len(long)-20], want: "cut off"},
		{content: packed("zstd", clean)[:30], want: "cut off"},
		{content: packed("xz", clean)[:60], want: "xz"},
		{content: `{"tokens":[1]}`, want: "--columns id="},
		{content: `{"id":[[1]]}`, want: "not a list of keys"},
		{content: `{"id":1}` + "\n" + `{"id":`, want: "line 2"},
		{content: `[{"id":1}]`, want: "one object on each line"},
		{content: "PK\x03\x04", want: "zip"},
		{content: strings.Repeat("x", 5<<20), want: "limit of 4 MiB"},
		{content: strings.Repeat("1,", 5000) + "\n", want: "limit of 4096 columns"},
		{content: "\x28\xb5\x2f\xfd\x00\xf8\x01\x00\x00", want: "limit of 512 MiB"},
		{"time,id\n01/02/2024,1\n", trace.Options{KeepTimes: true}, "day or its month"},
		{"1 99999999999 0 0\n", trace.Options{Format: "arc"}, "limit"},
		{clean, trace.Options{Columns: "id=lbn"}, "lbn"},
		{clean, trace.Options{Format: "cvs"}, "choose from"},
	})
}

func TestWritingAndReadingKeepsKeysApart(t *testing.T) {
	key := rapid.SampledFrom(
		[]string{
			"1",
			"01",
			"-1",
			"=1",
			"'=1",
			"a b",
			" a",
			"a",
			"a,b",
			`a"b`,
			"a\nb",
			`a\nb`,
			"#",
			"id",
			"é",
			"18446744073709551615",
		},
	)
	rapid.Check(t, func(t *rapid.T) {
		var lines, want []string
		var seen []string
		for i, k := range rapid.SliceOfN(key, 1, 30).Draw(t, "keys") {
			if !slices.Contains(seen, k) {
				seen = append(seen, k)
			}
			lines = append(lines, fmt.Sprintf(`{"id":%q,"size":%d}`, k, i+2))
			want = append(want, fmt.Sprint(slices.Index(seen, k), ":", i+2))
		}
		first, err := trace.Read(strings.NewReader(strings.Join(lines, "\n")), trace.Options{KeepKeys: true})
		if err != nil {
			t.Fatal(err)
		}
		for _, write := range []func(io.Writer) error{first.WriteCSV, first.WriteOracleGeneral} {
			var out bytes.Buffer
			if err := write(&out); err != nil || strings.Contains(out.String(), ",=") {
				t.Fatal(err, out.String())
			}
			if again, err := trace.Read(&out, trace.Options{}); err != nil || spell(again) != strings.Join(want, " ") {
				t.Fatalf("got %v, %v", again, err)
			}
		}
	})
}

func TestASampleKeepsWholeKeys(t *testing.T) {
	var text bytes.Buffer
	for i := range 30_000 {
		fmt.Fprintln(&text, i%10_000)
	}
	got, err := trace.Read(&text, trace.Options{Sample: 0.1})
	if err != nil || got.Len() != 3*got.Objects() || math.Abs(float64(got.Objects())-1000) > 100 {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzRead(f *testing.F) {
	names := append([]string{""}, trace.Formats()...)
	for _, c := range twins() {
		f.Add([]byte(c.content), uint8(max(0, slices.Index(names, c.options.Format))), c.options.Columns)
	}
	f.Fuzz(func(t *testing.T, content []byte, format uint8, columns string) {
		got, err := trace.Read(bytes.NewReader(content), trace.Options{
			Format:      names[int(format&31)%len(names)],
			Columns:     columns,
			SkipBadRows: format&32 != 0,
			KeepTimes:   format&64 != 0,
			KeepKeys:    true,
			Limit:       10_000,
		})
		if err != nil {
			return
		}
		keys := distinctKeys(got)
		if got.Len() == 0 || len(keys) != got.Objects() || int(slices.Max(got.IDs())) != got.Objects()-1 ||
			got.Summary().Bytes < 0 {
			t.Errorf("got %v with the keys %q", got, keys)
		}
	})
}

// Padding sends every row down the general path.
func TestTheFastPathForDigitsEqualsTheGeneralOne(t *testing.T) {
	field := rapid.OneOf(
		rapid.StringMatching(`[1-9][0-9]{0,14}`),
		rapid.StringMatching(`[0-2]{1,2}`),
		rapid.StringMatching(`[0-9]{15,25}|[0-9.:é]{0,9}`),
	)
	withoutHashes := func(l *requests.List) *requests.List {
		l.FileHashes = nil
		return l
	}
	rapid.Check(t, func(t *rapid.T) {
		plain := "time,id,size\n"
		for _, row := range rapid.SliceOfN(rapid.SliceOfN(field, 2, 4), 30, 60).Draw(t, "rows") {
			plain += "1,2,3\n" + strings.Join(row, ",") + "\n"
		}
		o := builder.Options{SkipBadRows: true, KeepKeys: true, KeepTimes: true, Format: "csv"}
		fast, fastErr := tracefile.Read(strings.NewReader(plain), o, builder.Purpose{})
		general, err := tracefile.Read(strings.NewReader(strings.ReplaceAll(plain, "\n", " \n")), o, builder.Purpose{})
		if err != nil || fastErr != nil || !reflect.DeepEqual(withoutHashes(fast), withoutHashes(general)) {
			t.Fatalf("got %v, %v; want %v, %v", fast, fastErr, general, err)
		}
	})
}

func TestAWatcherLearnsTheMemoryAndCanStopTheReading(t *testing.T) {
	const requests = 100_000
	path := envcheck.WriteFile(t, "keys.csv", "id,size\n"+strings.Repeat("7,10\n8,20\n", requests/2))
	var reports []int64
	_, err := trace.ReadFileWatched(path, trace.Options{}, func(bytes int64) error {
		reports = append(reports, bytes)
		return nil
	})
	// An id and a size take four bytes each.
	if err != nil || len(reports) < 5 || reports[len(reports)-1] != 8*requests || slices.Max(reports) <= 8*requests {
		t.Errorf("got %v, %v", reports, err)
	}
	enough, calls := errors.New("enough"), 0
	_, err = trace.ReadFileWatched(path, trace.Options{SkipBadRows: true}, func(int64) error {
		calls++
		return enough
	})
	if !errors.Is(err, enough) || calls != 1 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}
