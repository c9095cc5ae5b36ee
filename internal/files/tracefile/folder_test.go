package tracefile_test

import (
	"bytes"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/cachegym/cachegym/trace"
)

func folderOf(t *testing.T, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, content := range files {
		path := filepath.Join(folder, name)
		if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, []byte(content), 0o600) != nil {
			t.Fatalf("cannot write %s", path)
		}
	}
	return folder
}

func parquetOf[T any](rows ...T) string {
	var out bytes.Buffer
	_ = parquet.Write(&out, rows, parquet.MaxRowsPerRowGroup(2))
	return out.String()
}

func keysOf(t *trace.Trace) string {
	var keys []string
	for _, id := range t.IDs() {
		keys = append(keys, t.Key(id))
	}
	return strings.Join(keys, " ")
}

func timesOf(t *trace.Trace) (times []float64) {
	for i := range t.Len() {
		times = append(times, t.Time(i))
	}
	return times
}

type untimedRow struct {
	Key string `parquet:"key"`
}

type timedRow struct {
	Time int64  `parquet:"time"`
	Path string `parquet:"path"`
}

func TestAFolderIsReadInOrder(t *testing.T) {
	part := func(key string) string { return parquetOf(untimedRow{key}) }
	for name, c := range map[string]struct {
		files         map[string]string
		where         string
		want, warning string
	}{
		"parts": {
			files: map[string]string{
				"part-10.parquet": part("c"), "part-2.parquet": part("b"), "part-1.parquet": part("a"),
				"_metadata": "PAR1", "_SUCCESS": "", ".part-1.parquet.crc": "x",
			},
			want: "a b c",
		},
		"partitions": {
			files: map[string]string{
				"day=10/part-0.parquet": part("c"), "day=2/hour=1/part-0.parquet": part("b"), "a.parquet": part("a"),
			},
			want: "a b c",
		},
		"a filter on a partition": {
			files: map[string]string{"dc=a%20b/0.parquet": part("a"), "dc=c/0.parquet": part("b")},
			where: "dc=a b", want: "a",
		},
		"plain folders": {files: map[string]string{"2024/9/x.parquet": part("a"), "2024/10/x.parquet": part("b")}, want: "a b"},
		"partitions by host": {
			files: map[string]string{
				"host=a/0.parquet": parquetOf(timedRow{2, "/x"}, timedRow{3, "/y"}, timedRow{5, "/x"}),
				"host=b/0.parquet": parquetOf(timedRow{1, "/x"}, timedRow{4, "/x"}),
			},
			want: `"b"/x "a"/x "a"/y "b"/x "a"/x`,
		},
		"rotated, with times": {
			files: map[string]string{
				"x.csv": "time,key\n5,c\n", "y.csv.gz": packed("gzip", "key,time\na,1\nb,2\n"), "z.csv": "", "zz.csv": "time,key\n",
			},
			want: "a b c",
		},
		"rotated, without": {
			files: map[string]string{"k.log": "d\n", "k.log.1": "c\n", "k.log.2.gz": packed("gzip", "b\n"), "k.log.10": "a\n"},
			want:  "a b c d",
		},
		"two servers": {
			files: map[string]string{"1.csv": "time,key\n1715680001,a\n1715680003,c\n", "2.csv": "time,key\n1715680002,b\n"},
			want:  "a b c",
		},
		"a clock for each file": {
			files: map[string]string{"1.csv": "time,key\n0,a\n5,b\n", "2.csv": "time,key\n0,c\n6,d\n"},
			want:  "a b c d", warning: "the time falls",
		},
		"a folder inside": {files: map[string]string{"a.txt": "a\n", "old/b.txt": "b\n"}, want: "a", warning: `"old"`},
	} {
		got, err := trace.ReadFile(folderOf(t, c.files), trace.Options{KeepKeys: true, Where: c.where})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		warnings := strings.Join(got.Reading().Warnings, "; ")
		if keysOf(got) != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: got %s with %q, want %s", name, keysOf(got), warnings, c.want)
		}
		if got.IDs()[0] != 0 || got.HasTimes() {
			t.Errorf("%s: the objects are not numbered from the first, or times were kept unasked", name)
		}
	}
}

func TestParquetDecimalsAndLists(t *testing.T) {
	type decimalRow struct {
		Key  [16]byte `parquet:"key,decimal(0:38)"`
		Size int64    `parquet:"size,decimal(2:12)"`
		Time int32    `parquet:"time,decimal(3:9)"`
	}
	var huge, negative [16]byte
	new(big.Int).Lsh(big.NewInt(1), 70).FillBytes(huge[:])
	copy(negative[:], bytes.Repeat([]byte{0xff}, 16))
	content := parquetOf(decimalRow{huge, 102400, 1500}, decimalRow{negative, 1000, 2250})
	got, err := trace.Read(strings.NewReader(content), trace.Options{KeepKeys: true, KeepTimes: true})
	if err != nil || keysOf(got) != "1180591620717411303424 -1" || spell(got) != "0:1024 1:10" || got.Time(1) != 2.25 {
		t.Errorf("got %v, %v", got, err)
	}
	type listRow struct {
		Model string  `parquet:"model"`
		IDs   []int64 `parquet:"hash_ids,list"`
		Name  string  `parquet:"name"`
	}
	content = parquetOf(listRow{"a", []int64{7, 9}, "n"}, listRow{"a", nil, "n"}, listRow{"b", []int64{7}, "n"})
	for columns, want := range map[string]string{"": "7 9 7", "id=model+hash_ids": `"a"7 "a"9 "b"7`} {
		got, err = trace.Read(strings.NewReader(content), trace.Options{KeepKeys: true, Columns: columns})
		if err != nil || keysOf(got) != want {
			t.Errorf("%q: got %v, %v", columns, got, err)
		}
	}
}

func TestParquetOfWholeNumbersEqualsItsCSV(t *testing.T) {
	type row struct {
		Time int64  `parquet:"time"`
		Key  int64  `parquet:"key"`
		Size *int32 `parquet:"size,optional"`
	}
	var rows []row
	text := "time,key,size\n"
	for i := range int64(3000) {
		r := row{i, i*i%17 - 2, new(int32(i % 5))}
		size := fmt.Sprint(*r.Size)
		if i%100 == 99 {
			r.Size = nil
			size = ""
		}
		rows = append(rows, r)
		text += fmt.Sprintf("%d,%d,%s\n", r.Time, r.Key, size)
	}
	var content bytes.Buffer
	_ = parquet.Write(&content, rows)
	o := trace.Options{KeepKeys: true, KeepTimes: true, SkipBadRows: true}
	got, err := trace.Read(&content, o)
	want, _ := trace.Read(strings.NewReader(text), o)
	if err != nil || spell(got) != spell(want) || keysOf(got) != keysOf(want) || !slices.Equal(timesOf(got), timesOf(want)) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}
