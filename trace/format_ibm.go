package trace

import (
	"bytes"
	"regexp"
	"strings"
)

// ibmLog is that of the IBM Cloud Object Storage traces (Eytan et al., HotStorage 2020). A delete has no
// size, and only a get has a range.
var ibmLog = serverLog{
	name:           "ibm",
	line:           regexp.MustCompile(`^\d+\s+REST\.[A-Z]+\.OBJECT\s+\S`),
	form:           "milliseconds REST.GET.OBJECT key size first last",
	columns:        strings.Fields("time operation key size range_start range_end method"),
	usual:          columnChoice{roleID: "key", roleSize: "size", roleTime: "time", roleOperation: "operation"},
	ticksPerSecond: 1000,
	arrange: func(words [][]byte) (fields, keys [][]byte, err error) {
		const operation, key, width = 1, 2, 6
		if len(words) <= key || !bytes.HasPrefix(words[operation], []byte("REST.")) {
			return nil, nil, nil
		}
		return append(padded(words, width), restMethod(words[operation])), nil, nil
	},
}
