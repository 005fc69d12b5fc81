// The testcard DAC board, as docs/board-protocol.md defines it, for any FPGA.
// README.md says how to connect it.
`default_nettype none

module board #(
    // A bank has 2^MEMORY_BITS addresses of four words (6 to 18), and a table no larger.
    parameter MEMORY_BITS    = 10,
    parameter TABLE_BITS     = 9,
    // The fastest video clock that the FPGA, the clock source and the DAC allow.
    parameter MAX_CLOCK_HZ   = 148_500_000,
    // With one video clock: the frequency that it stands for, and the one that it really has.
    // Both are 0 where a synthesiser follows `clock_hz`.
    parameter FIXED_CLOCK_HZ = 0,
    parameter REAL_CLOCK_HZ  = FIXED_CLOCK_HZ,
    // Of `bus_clk`; this gives 115200 baud from 12 MHz.
    parameter CLOCKS_PER_BIT = 104
) (
    input  wire                   bus_clk,
    // Needed at power-on. Synchronous to `bus_clk`, and held for 32 clocks of the slower of the two.
    input  wire                   reset,
    input  wire                   uart_rx,
    output wire                   uart_tx,
    // For a PCIe bridge. The address is in words, and read data follows in the next clock.
    input  wire [MEMORY_BITS+2:0] bus_address,
    input  wire                   bus_read,
    input  wire                   bus_write,
    input  wire [           31:0] bus_write_data,
    output wire [           31:0] bus_read_data,
    // For lamps, on `bus_clk`: a bank is playing, a host has been, the last request failed, and a
    // level that changes every 32 frames.
    output wire                   playing,
    output wire                   has_host,
    output wire                   failed,
    output wire                   heartbeat,
    // The video clock, the frequency that it should have, and the state of its source.
    input  wire                   clk,
    output reg  [           31:0] clock_hz,
    input  wire                   clock_locked,
    input  wire                   genlocked,
    output wire [            7:0] red,
    output wire [            7:0] green,
    output wire [            7:0] blue,
    output wire [            7:0] black_burst,
    output wire                   h_sync,
    output wire                   v_sync,
    // High with the first sample of a frame.
    output wire                   frame_start
);
  // The bus, which the serial link has whenever the bridge does not.
  wire received, send, can_send, link_write;
  wire [7:0] received_byte, send_byte;
  wire [MEMORY_BITS+2:0] link_address;
  wire [31:0] link_data;
  wire bridged = bus_read || bus_write;
  wire [MEMORY_BITS+2:0] address = bridged ? bus_address : link_address;
  wire [31:0] write_data = bridged ? bus_write_data : link_data;

  uart #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) port (
      .clk(bus_clk), .reset(reset), .rx(uart_rx), .tx(uart_tx),
      .received(received), .received_byte(received_byte),
      .send(send), .send_byte(send_byte), .can_send(can_send)
  );

  serial_link #(.ADDRESS_BITS(MEMORY_BITS + 3)) link (
      .clk(bus_clk), .reset(reset), .received(received), .received_byte(received_byte),
      .send(send), .send_byte(send_byte), .can_send(can_send),
      .address(link_address), .write(link_write), .write_data(link_data), .read_data(bus_read_data),
      .granted(!bridged)
  );

  wire write_memory, write_table, asked, wants_swap, answered, mismatch, bank;
  wire [MEMORY_BITS:0] memory_words;
  wire [TABLE_BITS:0] table_words;
  wire [31:0] next_crc, crc, next_clock_hz;
  wire [11:0] next_output;
  wire [21:0] next_h_sync, next_v_sync;
  reg frame_toggle;

  registers #(
      .MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS), .MAX_CLOCK_HZ(MAX_CLOCK_HZ),
      .FIXED_CLOCK_HZ(FIXED_CLOCK_HZ), .REAL_CLOCK_HZ(REAL_CLOCK_HZ)
  ) map (
      .clk(bus_clk), .reset(reset), .address(address), .write(bridged ? bus_write : link_write),
      .write_data(write_data), .read_data(bus_read_data),
      .write_memory(write_memory), .write_table(write_table),
      .asked(asked), .wants_swap(wants_swap), .memory_words(memory_words), .table_words(table_words),
      .next_crc(next_crc), .next_clock_hz(next_clock_hz), .next_output(next_output),
      .next_h_sync(next_h_sync), .next_v_sync(next_v_sync),
      .answered(answered), .crc(crc), .mismatch(mismatch), .bank(bank),
      .frame_toggle(frame_toggle), .clock_locked(clock_locked), .genlocked(genlocked),
      .playing(playing), .has_host(has_host), .failed(failed), .heartbeat(heartbeat)
  );

  // All that follows is on the video clock.
  wire video_reset, asked_here;

  synchronizer #(.WIDTH(2)) from_bus (.clk(clk), .in({reset, asked}), .out({video_reset, asked_here}));

  wire [31:0] memory_data, table_data;
  wire [MEMORY_BITS:0] segment_at;
  wire [MEMORY_BITS-1:0] check_at;
  wire [TABLE_BITS:0] step_at, run_at, frame_at;
  wire segment_turn, check_memory_turn, check_table_turn, step_turn, run_turn, frame_turn, wants_frame;

  banks #(.MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS)) both (
      .bus_clk(bus_clk), .write_memory(write_memory), .write_table(write_table),
      .write_at({address[MEMORY_BITS+1], address[MEMORY_BITS-1:0]}), .write_data(write_data),
      .clk(clk), .reset(video_reset), .segment_at(segment_at), .segment_turn(segment_turn),
      .check_at({!bank, check_at}), .check_memory_turn(check_memory_turn), .memory_data(memory_data),
      .step_at(step_at), .step_turn(step_turn), .run_at(run_at), .run_turn(run_turn),
      .frame_at(frame_at), .wants_frame(wants_frame), .frame_turn(frame_turn),
      .check_table_turn(check_table_turn), .table_data(table_data)
  );

  wire swap, swap_begun;
  // Bit n is high n + 1 clocks after the multiplexer took the first words of a frame, or of a bank.
  // Their first sample is on the outputs at bit OUT.
  localparam OUT = 9;
  reg [OUT:0] frame_marks;
  reg [15:0] bank_marks;

  // The swap is reported late enough that its frame has been counted.
  bank_checker #(.MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS)) check (
      .clk(clk), .reset(video_reset), .address(check_at),
      .memory_turn(check_memory_turn), .table_turn(check_table_turn),
      .memory_data(memory_data), .table_data(table_data),
      .asked(asked_here), .wants_swap(wants_swap), .memory_words(memory_words), .table_words(table_words),
      .next_crc(next_crc), .answered(answered), .crc(crc), .mismatch(mismatch),
      .swap(swap), .swap_begun(swap_begun), .swap_shown(bank_marks[15])
  );

  wire has_line, take_line, has_step, has_room;
  wire [TABLE_BITS:0] line_at;
  wire [1:0] line_begins, step_begins;

  line_feeder #(.TABLE_BITS(TABLE_BITS)) feeder (
      .clk(clk), .reset(video_reset), .swap(swap), .swap_begun(swap_begun), .bank(bank),
      .frame_at(frame_at), .wants_frame(wants_frame), .frame_turn(frame_turn),
      .run_at(run_at), .run_turn(run_turn),
      .entry_target(table_data[TABLE_BITS-1:0]), .entry_repeats(table_data[30:20]), .entry_last(table_data[31]),
      .has_line(has_line), .take_line(take_line), .line_at(line_at), .line_begins(line_begins)
  );

  step_fetcher #(.TABLE_BITS(TABLE_BITS)) fetcher (
      .clk(clk), .reset(video_reset),
      .has_line(has_line), .take_line(take_line), .line_at(line_at), .line_begins(line_begins),
      .step_at(step_at), .turn(step_turn), .step_is_last(table_data[31]),
      .has_room(has_room), .has_step(has_step), .begins(step_begins)
  );

  wire live, picture, latch, begins_frame, begins_bank;

  sequencer #(.MEMORY_BITS(MEMORY_BITS)) steps (
      .clk(clk), .reset(video_reset), .move(segment_turn), .has_step(has_step), .has_room(has_room),
      .step_bank(step_at[TABLE_BITS]), .step_start(table_data[MEMORY_BITS-1:0]),
      .step_length(table_data[27:18]), .step_flags(table_data[30:28]), .step_begins(step_begins),
      .segment_at(segment_at), .live(live), .picture(picture), .latch(latch),
      .begins_frame(begins_frame), .begins_bank(begins_bank)
  );

  multiplexer outputs (
      .clk(clk), .reset(video_reset), .load(segment_turn), .words(memory_data),
      .live(live), .picture(picture), .latch(latch), .begins_bank(begins_bank),
      .next_output(next_output), .dac({black_burst, blue, green, red})
  );

  vga_sync separate_sync (
      .clk(clk), .reset(video_reset), .restart(frame_marks[OUT-2]), .swap(bank_marks[OUT-2]),
      .next_h_sync(next_h_sync), .next_v_sync(next_v_sync), .h_sync(h_sync), .v_sync(v_sync)
  );

  assign frame_start = frame_marks[OUT];

  always @(posedge clk) begin
    frame_marks <= {frame_marks[OUT-1:0], segment_turn && live && begins_frame};
    bank_marks  <= {bank_marks[14:0], segment_turn && live && begins_bank};
    if (frame_start) frame_toggle <= !frame_toggle;
    if (bank_marks[OUT-1]) clock_hz <= next_clock_hz;
    if (video_reset) {frame_toggle, clock_hz} <= 0;
  end
endmodule
