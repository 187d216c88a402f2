package cubeio

// Every program that reads or writes cubes imports this package, and so gets gs:// and s3://.
import _ "github.com/hocabeam/hocabeam/internal/store/storage/objectstore"
