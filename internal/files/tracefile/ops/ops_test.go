package ops

import (
	"strings"
	"testing"
)

func TestACallIsKnownByItsVerb(t *testing.T) {
	for want, calls := range map[Action]string{
		ReadAction:    "GetBlob s3:GetObject storage.objects.get getChunkData.Permanent READ_FILE",
		WriteAction:   "PutBlob PutBlock storage.objects.insert UploadPart AppendBlock",
		DeleteAction:  "DeleteBlob s3:DeleteObject",
		unknownAction: "GetBlobProperties ListBlobs GetObjectAcl GetBucketPolicy Target",
	} {
		for call := range strings.FieldsSeq(calls) {
			if got := classify(call, "operation"); got != want {
				t.Errorf("%s: got %+v, want %+v", call, got, want)
			}
		}
	}
}
