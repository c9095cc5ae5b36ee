package tfevents

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
)

// TensorBoard 2.22's own RecordWriter and Event gave these records, for midnight on
// 1 January 2000, where the clock of synctest starts.
const (
	versionRecord = "1800000000000000a37f4b2209000000c0a136cc411a0d627261696e2e4576656e743a32538101f6"
	startRecord   = "100000000000000095fbfe1809000000c0a136cc4110c9013a0208016c8beffa"
	scalarsRecord = "2400000000000000422b804d09000000c0a136cc4110ac022a160a080a0161150000003f0a0a0a03622f6315000000c0e624df81"
)

func TestAnOpenFileHoldsWhatTensorBoardWouldWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		folder := t.TempDir()
		w, err := Create(folder, 201)
		if err != nil {
			t.Fatal(err)
		}
		defer w.Close()
		err = w.Write(300, []Scalar{{"a", 0.5}, {"b/c", -2}})
		if err != nil {
			t.Fatal(err)
		}
		content, err := os.ReadFile(filepath.Join(folder, "events.out.tfevents.0946684800.000000000.cachegym"))
		if err != nil {
			t.Fatal(err)
		}
		got, want := hex.EncodeToString(content), versionRecord+startRecord+scalarsRecord
		if got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	})
}
