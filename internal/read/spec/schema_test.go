package spec

import (
	"testing"

	"github.com/fitscript/fitscript/internal/schema/schematest"
)

// With -update, as go generate runs it, this writes the schema.
func TestSchemaIsCurrent(t *testing.T) {
	const about = "A fitscript job file, version 1. " +
		"No key is required here, since a file may hold only part of a job that extends completes."
	schematest.Check(t, "../../../docs/job.schema.json", Schema().Document("fitscript job", about))
}
