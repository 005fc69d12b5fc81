// Writes eight bytes for each clock to `outputs.bin`, from the first mark of a frame on.
`default_nettype none

module recorder (
    input wire        clk,
    // Until this is high, the board may be in any state.
    input wire        is_armed,
    input wire [31:0] codes,
    input wire        mark,
    input wire        h_sync,
    input wire        v_sync,
    input wire [28:0] clock_hz
);
  integer file;
  logic   has_begun = 0;

  initial file = $fopen("outputs.bin", "wb");
  final $fclose(file);

  always @(posedge clk)
    if (is_armed && (mark || has_begun)) begin
      has_begun <= 1;
      $fwrite(file, "%u", {mark, h_sync, v_sync, clock_hz, codes});
    end
endmodule
