import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import org.apache.beam.model.pipeline.v1.RunnerApi.Pipeline;
import org.apache.beam.sdk.util.construction.PTransformTranslation;
import org.apache.beam.sdk.util.construction.graph.ExecutableStage;
import org.apache.beam.sdk.util.construction.graph.GreedyPipelineFuser;
import org.apache.beam.sdk.util.construction.graph.PipelineValidator;
import org.apache.beam.sdk.util.construction.graph.TrivialNativeTransformExpander;

/**
 * Does to each graph what Beam's Flink job server does before Flink sees it. The arguments are files
 * that hold a pipeline's protocol buffer. It prints a line for each: "fused", or why not.
 */
public final class Fuse {
  /** What Flink's batch translator runs itself. */
  private static final Set<String> NATIVE =
      Set.of(
          PTransformTranslation.FLATTEN_TRANSFORM_URN,
          PTransformTranslation.GROUP_BY_KEY_TRANSFORM_URN,
          PTransformTranslation.IMPULSE_TRANSFORM_URN,
          PTransformTranslation.RESHUFFLE_URN,
          ExecutableStage.URN);

  public static void main(String[] files) throws Exception {
    for (String file : files) {
      Pipeline graph = Pipeline.parseFrom(Files.readAllBytes(Path.of(file)));
      try {
        check(graph);
        System.out.println("fused");
      } catch (RuntimeException refusal) {
        System.out.println(refusal.toString().replace('\n', ' '));
      }
    }
  }

  private static void check(Pipeline graph) {
    PipelineValidator.validate(graph);
    Pipeline fused =
        GreedyPipelineFuser.fuse(TrivialNativeTransformExpander.forKnownUrns(graph, NATIVE)).toPipeline();
    for (String root : fused.getRootTransformIdsList()) {
      String urn = fused.getComponents().getTransformsOrThrow(root).getSpec().getUrn();
      if (!NATIVE.contains(urn)) {
        throw new IllegalArgumentException("Flink has no translation of " + urn);
      }
    }
  }
}
