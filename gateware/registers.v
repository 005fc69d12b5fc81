// The register map of docs/board-protocol.md, in the bus clock's domain.
//
// What the host sets does not change while a request is pending, and neither do its results
// afterwards, so only single toggling bits need to cross between the clocks.
`default_nettype none

module registers #(
    parameter MEMORY_BITS    = 10,
    parameter TABLE_BITS     = 9,
    parameter MAX_CLOCK_HZ   = 148_500_000,
    parameter FIXED_CLOCK_HZ = 0,
    parameter REAL_CLOCK_HZ  = 0
) (
    input  wire                   clk,
    input  wire                   reset,
    // In words.
    input  wire [MEMORY_BITS+2:0] address,
    input  wire                   write,
    input  wire [           31:0] write_data,
    output reg  [           31:0] read_data,
    output wire                   write_memory,
    output wire                   write_table,
    // The request, which is new when `asked` toggles.
    output reg                    asked,
    output wire                   wants_swap,
    output reg  [  MEMORY_BITS:0] memory_words,
    output reg  [   TABLE_BITS:0] table_words,
    output reg  [           31:0] next_crc,
    output reg  [           11:0] next_output,
    output reg  [           31:0] next_clock_hz,
    output reg  [           21:0] next_h_sync,
    output reg  [           21:0] next_v_sync,
    // From the video clock's domain.
    input  wire                   answered,
    input  wire [           31:0] crc,
    input  wire                   mismatch,
    input  wire                   bank,
    input  wire                   frame_toggle,
    input  wire                   clock_locked,
    input  wire                   genlocked,
    // For lamps.
    output reg                    playing,
    output wire                   has_host,
    output reg                    failed,
    output wire                   heartbeat
);
  localparam [31:0] IDENTITY = 32'h44524354, VERSION = 1;
  // Bit 0 says that this board has H and V sync.
  localparam [31:0] FEATURES = 1;

  reg [31:0] session, request, done, clock_hz, frame, swap_frame;
  reg busy, playing_bank, last_frame_toggle;
  wire answered_here, frame_toggle_here, clock_locked_here, genlocked_here;

  synchronizer #(.WIDTH(4)) from_video (
      .clk(clk),
      .in({answered, frame_toggle, clock_locked, genlocked}),
      .out({answered_here, frame_toggle_here, clock_locked_here, genlocked_here})
  );

  wire [2:0] window = address[MEMORY_BITS+2:MEMORY_BITS];
  wire [4:0] number = address[4:0];
  wire is_register = address[MEMORY_BITS+2:5] == 0;
  wire writes_bank = write && !busy && window[2] && window[1] != playing_bank;
  wire finishes = busy && answered_here == asked;
  wire can_make_clock = FIXED_CLOCK_HZ == 0 || next_clock_hz == FIXED_CLOCK_HZ;

  assign write_memory = writes_bank && !window[0];
  assign write_table = writes_bank && window[0] && address[MEMORY_BITS-1:0] >> TABLE_BITS == 0;
  assign wants_swap = request[0] && can_make_clock;
  assign has_host = session != 0;
  assign heartbeat = frame[5];

  always @(posedge clk) begin
    case (is_register ? number : 5'd31)
      0: read_data <= IDENTITY;
      1: read_data <= VERSION;
      2: read_data <= 1 << MEMORY_BITS;
      3: read_data <= 1 << TABLE_BITS;
      4: read_data <= MAX_CLOCK_HZ;
      5: read_data <= done;
      6: read_data <= {26'b0, genlocked_here, clock_locked_here, failed, busy, playing, playing_bank};
      7: read_data <= crc;
      8: read_data <= frame;
      9: read_data <= swap_frame;
      10: read_data <= clock_hz;
      11: read_data <= session;
      12: read_data <= {{31 - MEMORY_BITS{1'b0}}, memory_words};
      13: read_data <= {{31 - TABLE_BITS{1'b0}}, table_words};
      14: read_data <= next_crc;
      15: read_data <= next_clock_hz;
      16: read_data <= {20'b0, next_output};
      17: read_data <= request;
      18: read_data <= {10'b0, next_h_sync};
      19: read_data <= {10'b0, next_v_sync};
      20: read_data <= FIXED_CLOCK_HZ;
      21: read_data <= REAL_CLOCK_HZ;
      22: read_data <= FEATURES;
      default: read_data <= 0;
    endcase

    if (write && is_register && number == 11) session <= write_data;
    if (write && is_register && !busy)
      case (number)
        12: memory_words <= write_data[MEMORY_BITS:0];
        13: table_words <= write_data[TABLE_BITS:0];
        14: next_crc <= write_data;
        15: next_clock_hz <= write_data;
        16: next_output <= write_data[11:0];
        17: if (write_data != request) {request, asked, busy} <= {write_data, !asked, 1'b1};
        18: next_h_sync <= write_data[21:0];
        19: next_v_sync <= write_data[21:0];
        default: ;
      endcase

    last_frame_toggle <= frame_toggle_here;
    if (frame_toggle_here != last_frame_toggle) frame <= frame + 1;

    if (finishes) begin
      {done, busy} <= {request, 1'b0};
      failed <= mismatch || (request[0] && !can_make_clock);
      if (wants_swap && !mismatch) begin
        {playing, playing_bank} <= {1'b1, bank};
        {clock_hz, swap_frame}  <= {next_clock_hz, frame};
      end
    end

    if (reset) begin
      {session, request, done, frame, swap_frame, clock_hz} <= 0;
      {memory_words, table_words, next_crc, next_clock_hz, next_output, next_h_sync, next_v_sync} <= 0;
      {asked, busy, playing, playing_bank, failed} <= 0;
    end
  end
endmodule
