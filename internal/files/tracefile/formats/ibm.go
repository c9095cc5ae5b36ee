package formats

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// ibmLog is that of the IBM Cloud Object Storage traces (Eytan et al., HotStorage 2020). A delete has no
// size, and only a get has a range.
var ibmLog = serverLog{
	name:           "ibm",
	line:           regexp.MustCompile(`^\d+\s+REST\.[A-Z]+\.OBJECT\s+\S`),
	form:           "milliseconds REST.GET.OBJECT key size first last",
	columns:        strings.Fields("time operation key size range_start range_end method"),
	usual:          "id=key,size=size,time=time,op=operation",
	ticksPerSecond: 1000,
	arrange: func(words [][]byte) (fields [][]byte, err error) {
		const operation, key, width = 1, 2, 6
		if len(words) <= key || !bytes.HasPrefix(words[operation], []byte("REST.")) {
			return nil, nil
		}
		return append(textfile.Padded(words, width), restMethod(words[operation])), nil
	},
}
