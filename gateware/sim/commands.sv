// Lets the tests in src/board/gateware drive a bench.
//
// Time passes only while it carries out a command from standard input: a letter and two
// hexadecimal numbers. Each gets one line in answer.
//
//   s BYTE 0      sends a byte to the UART
//   i BITS 0      waits for so many of the UART's bits, and answers with the bytes that have come
//   w WORD DATA   writes on the bus port
//   r WORD 0      reads there
//   x 0 0         holds `reset` high for 32 clocks
//   p 0 0         answers with the two words of `probe`
`default_nettype none

module commands #(
    parameter time BIT_TIME = 1
) (
    input  wire         bus_clk,
    output logic        reset = 0,
    output logic        to_board = 1,
    input  wire         from_board,
    output logic        bus_read = 0,
    output logic        bus_write = 0,
    output logic [31:0] first = 0,
    output logic [31:0] second = 0,
    input  wire  [31:0] bus_read_data,
    input  wire  [63:0] probe
);
  localparam STDIN = 32'h8000_0000, STDOUT = 32'h8000_0001;

  logic [7:0] heard[$];
  logic [7:0] hearing;

  initial
    forever begin
      @(negedge from_board);
      #(BIT_TIME / 2);
      repeat (8) begin
        #(BIT_TIME);
        hearing = {from_board, hearing[7:1]};
      end
      #(BIT_TIME);
      heard.push_back(hearing);
    end

  logic [7:0] command;
  logic [9:0] sending;

  initial begin
    while ($fscanf(STDIN, " %c %h %h", command, first, second) == 3) begin
      case (command)
        "s": begin
          sending = {1'b1, first[7:0], 1'b0};
          for (int index = 0; index < 10; index++) begin
            to_board = sending[index];
            #(BIT_TIME);
          end
        end
        "i": begin
          #(BIT_TIME * first);
          while (heard.size() > 0) begin
            $write("%h ", heard[0]);
            heard.delete(0);
          end
        end
        "w", "r": begin
          @(negedge bus_clk);
          {bus_write, bus_read} = command == "w" ? 2'b10 : 2'b01;
          @(negedge bus_clk);
          {bus_write, bus_read} = 0;
          $write("%h", bus_read_data);
        end
        "p": $write("%h %h", probe[63:32], probe[31:0]);
        default: begin
          @(negedge bus_clk);
          reset = 1;
          for (int passed = 0; passed < 32; passed++) @(negedge bus_clk);
          reset = 0;
        end
      endcase
      $write("\n");
      $fflush(STDOUT);
    end
    $finish;
  end
endmodule
